"""With one shard: a single job takes all lanes of a sample to its sorted and marked BAM file."""

SORT_MB = 2000
TARGETS = [config["targets"]] if config["targets"] else []
# The files of --qc that every sample has.
QC_ENDINGS = [".fastp.json", ".flagstat", ".idxstats", ".stats", ".mosdepth.summary.txt", ".mosdepth.global.dist.txt"]
if TARGETS:
    QC_ENDINGS += [".mosdepth.region.dist.txt", ".regions.bed.gz"]


def lanes_of(wildcards):
    return SAMPLES[wildcards.sample].values()


def alignment_statistics(sample):
    output = rules.align.output
    # The files of --qc have the insert sizes and the depth.
    plots = [plot for plot in output.plots if plot.endswith(".mapq_mqc.json")]
    return expand([output.stats, *plots, output.duplicates, *output.qc, output.inserts], sample=sample)


# A whole sample may not fit into a node's own temporary folder, so it is spilled beside the results.
rule align:
    input:
        index=INDEX,
        alt_list=ALT_COPIES,
        targets=TARGETS,
        reads=lambda wildcards: [path for lane in lanes_of(wildcards) for path in lane.reads],
    output:
        bam=BAM,
        lanes=temp("results/work/{sample}/lanes.tsv"),
        stats="results/qc/{sample}/{sample}_mqc.json",
        plots=multiext("results/qc/{sample}/{sample}", *PLOT_ENDINGS),
        duplicates="results/qc/{sample}/{sample}.duplicates",
        qc=multiext("results/qc/{sample}/{sample}", *QC_ENDINGS),
        # Single reads leave it empty.
        inserts=touch("results/qc/{sample}/{sample}.insert_size_metrics"),
    log:
        "logs/{sample}/align.log",
    params:
        prefix=INDEX.removesuffix(".astern"),
        lanes=lambda wildcards: [lane.line(config["platform"]) for lane in lanes_of(wildcards)],
        targets=lambda wildcards: [f"--targets={path}" for path in TARGETS],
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
            --qc results/qc/{wildcards.sample}/{wildcards.sample} {params.targets:q} \
            --format bam --lanes {output.lanes} {params.prefix} >{output.bam}
        """
