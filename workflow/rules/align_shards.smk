"""With several shards: each lane is aligned in shards, which samtools merges and marks."""

SORT_MB_PER_THREAD = 400

if config["targets"]:
    raise WorkflowError("The depth of targets needs a whole sample in one run. Set shards to 1, or remove targets.")


def lane_of(wildcards):
    return SAMPLES[wildcards.sample][wildcards.lane]


def shards_of_library(wildcards):
    lanes = [name for name, lane in SAMPLES[wildcards.sample].items() if lane.library == wildcards.library]
    return expand("results/work/{sample}/shards/{lane}.{shard}.bam", sample=wildcards.sample, lane=lanes, shard=SHARDS)


def libraries_of(sample):
    return sorted({lane.library for lane in SAMPLES[sample].values()})


def aligning_mb(wildcards, input, threads, attempt):
    return growing(ALIGN_BASE_MB + megabytes(input.index) + SORT_MB_PER_THREAD * threads)(wildcards, input, attempt)


def alignment_statistics(sample):
    yield from expand(rules.align.output.stats, sample=sample, lane=SAMPLES[sample], shard=SHARDS)
    yield from expand(rules.align.output.plots, sample=sample, lane=SAMPLES[sample], shard=SHARDS)
    yield from expand(rules.mark_duplicates.output.stats, sample=sample, library=libraries_of(sample))
    yield from expand(rules.flagstat.output, sample=sample)


# markdup needs the mate's score, which fixmate adds while mates are still adjacent; -p spares astern's proper pairs.
rule align:
    input:
        index=INDEX,
        alt_list=ALT_COPIES,
        reads=lambda wildcards: lane_of(wildcards).reads,
    output:
        bam=temp("results/work/{sample}/shards/{lane}.{shard}.bam"),
        stats="results/qc/{sample}/{sample}.{lane}.{shard}_mqc.json",
        plots=multiext("results/qc/{sample}/{sample}.{lane}.{shard}", *PLOT_ENDINGS),
    log:
        "logs/{sample}/align.{lane}.{shard}.log",
    params:
        prefix=INDEX.removesuffix(".astern"),
        shard=lambda wildcards: wildcards.shard.replace("of", "/"),
        read_group=lambda wildcards: lane_of(wildcards).read_group(config["platform"]),
        options=options("align_options"),
    threads: 16
    resources:
        mem_mb=aligning_mb,
        runtime=growing(240),
    shell:
        """
        exec 2>{log}
        spill=$(mktemp -d -p {resources.tmpdir:q})
        trap 'rm -rf "$spill"' EXIT
        astern-align -t {threads} --shard {params.shard} -R {params.read_group:q} --stats {output.stats} \
                {params.options:q} --format bam --compression 0 {params.prefix} {input.reads:q} |
            samtools fixmate -m -p -u - - |
            samtools sort -@ {threads} -m {SORT_MB_PER_THREAD}M -l 1 -T "$spill/part" -o {output.bam}
        """


# Only reads of one library can be copies of one molecule, and older markdups do not tell libraries apart.
# -S and --mode s give Picard's rule, which astern follows.
rule mark_duplicates:
    input:
        shards_of_library,
    output:
        bam=temp("results/work/{sample}/libraries/{library}.bam"),
        stats="results/qc/{sample}/{sample}.{library}.markdup",
    log:
        "logs/{sample}/mark_duplicates.{library}.log",
    threads: 8
    resources:
        mem_mb=growing(2000),
        runtime=growing(240),
    shell:
        """
        exec 2>{log}
        samtools merge -@ {threads} -c -p -u -o - {input} |
            samtools markdup -@ {threads} -S --mode s -f {output.stats} - {output.bam}
        """


rule join_libraries:
    input:
        lambda wildcards: expand(
            rules.mark_duplicates.output.bam, sample=wildcards.sample, library=libraries_of(wildcards.sample)
        ),
    output:
        BAM,
    log:
        "logs/{sample}/join_libraries.log",
    threads: 8
    resources:
        mem_mb=growing(1000),
        runtime=growing(240),
    shell:
        """
        exec 2>{log}
        set -- {input}
        if [ $# -eq 1 ]; then
            ln "$1" {output} || cp "$1" {output}
        else
            samtools merge -@ {threads} -p -o {output} "$@"
        fi
        """


rule flagstat:
    input:
        BAM,
    output:
        "results/qc/{sample}/{sample}.flagstat",
    log:
        "logs/{sample}/flagstat.log",
    threads: 8
    resources:
        mem_mb=growing(1000),
        runtime=growing(120),
    shell:
        "samtools flagstat -@ {threads} {input} >{output} 2>{log}"
