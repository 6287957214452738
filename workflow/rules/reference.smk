"""The index, and the same reference in the form that samtools and bcftools need."""

INDEX_MB_PER_MEGABASE = 2
INDEX_BASE_MB = 500
# Compression shrinks DNA to no less than about a fifth.
MOST_BASES_PER_COMPRESSED_BYTE = 5
COMPRESSED_ENDINGS = (".gz", ".bgz", ".bz2", ".xz", ".zst")

ALT_LIST = config["reference"] + ".alt"
ALT_COPIES = ["results/reference/genome.alt"] if os.path.exists(ALT_LIST) else []


def indexing_mb(input):
    expansion = MOST_BASES_PER_COMPRESSED_BYTE if input.fasta.endswith(COMPRESSED_ENDINGS) else 1
    return INDEX_BASE_MB + INDEX_MB_PER_MEGABASE * expansion * megabytes(input.fasta)


rule index:
    input:
        fasta=lambda wildcards: config["reference"],
    output:
        INDEX,
    log:
        "logs/index.log",
    params:
        prefix=INDEX.removesuffix(".astern"),
        options=options("index_options"),
    threads: 16
    resources:
        mem_mb=growing(indexing_mb),
        runtime=growing(120),
    shell:
        "astern-index -t {threads} --memory {resources.mem_mb}M {params.options:q} -p {params.prefix}"
        " -- {input.fasta:q} 2>{log}"


rule copy_alt_list:
    localrule: True
    input:
        lambda wildcards: ALT_LIST,
    output:
        "results/reference/genome.alt",
    threads: 1
    resources:
        mem_mb=100,
    shell:
        "cp -- {input:q} {output}"


# astern reads FASTA files that samtools refuses, such as gzipped ones or those with uneven lines.
rule plain_fasta:
    input:
        index=INDEX,
    output:
        fasta=FASTA,
        fai=FASTA + ".fai",
    log:
        "logs/plain_fasta.log",
    threads: 1
    resources:
        mem_mb=growing(lambda input: INDEX_BASE_MB + megabytes(input.index)),
        runtime=growing(30),
    shell:
        "(astern-index inspect {input.index} --fasta >{output.fasta} && samtools faidx {output.fasta}) 2>{log}"
