"""With one shard: a single job takes all lanes of a sample to its sorted and marked BAM file."""

SORT_MB = 2000


def lanes_of(wildcards):
    return SAMPLES[wildcards.sample].values()


def alignment_statistics(sample):
    output = rules.align.output
    return expand([output.stats, *output.plots, output.duplicates], sample=sample)


# A whole sample may not fit into a node's own temporary folder, so it is spilled beside the results.
rule align:
    input:
        index=INDEX,
        alt_list=ALT_COPIES,
        reads=lambda wildcards: [path for lane in lanes_of(wildcards) for path in lane.reads],
    output:
        bam=BAM,
        lanes=temp("results/work/{sample}/lanes.tsv"),
        stats="results/qc/{sample}/{sample}_mqc.json",
        plots=multiext("results/qc/{sample}/{sample}", *PLOT_ENDINGS),
        duplicates="results/qc/{sample}/{sample}.duplicates",
    log:
        "logs/{sample}/align.log",
    params:
        prefix=INDEX.removesuffix(".astern"),
        lanes=lambda wildcards: [lane.line(config["platform"]) for lane in lanes_of(wildcards)],
        options=options("align_options"),
    threads: 16
    resources:
        mem_mb=growing(lambda input: ALIGN_BASE_MB + SORT_MB + megabytes(input.index)),
        runtime=growing(240),
    shell:
        """
        exec 2>{log}
        printf '%s\\n' {params.lanes:q} >{output.lanes}
        astern-align -t {threads} --sort --sort-memory {SORT_MB}M --temp-dir results/work/{wildcards.sample} \
            --mark-duplicates --duplicate-metrics {output.duplicates} --stats {output.stats} {params.options:q} \
            --format bam --lanes {output.lanes} {params.prefix} >{output.bam}
        """
