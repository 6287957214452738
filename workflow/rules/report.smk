"""One MultiQC report of all samples."""


def statistics_files(wildcards):
    for sample in SAMPLES:
        yield from alignment_statistics(sample)
        yield from expand(rules.join_calls.output.stats, sample=sample)


# The files are listed, so that those of samples no longer in the sheet stay out.
rule multiqc:
    input:
        lambda wildcards: list(statistics_files(wildcards)),
    output:
        report="results/multiqc.html",
        data=directory("results/multiqc_data"),
        listing=temp("results/work/statistics_files.txt"),
    log:
        "logs/multiqc.log",
    params:
        settings=os.path.join(workflow.basedir, "multiqc.yaml"),
    threads: 1
    resources:
        mem_mb=growing(4000),
        runtime=growing(60),
    shell:
        """
        printf '%s\\n' {input} >{output.listing}
        multiqc --config {params.settings:q} --force --outdir results --filename multiqc.html \
            --file-list {output.listing} >{log} 2>&1
        """
