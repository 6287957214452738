"""bcftools calls on one core, so each sample is called in regions, which are then joined.

`--no-version` keeps dates out of the header, so that the same input gives the same file.
"""

REGION_SCRIPT = os.path.join(workflow.basedir, "scripts", "region.awk")


# Unlike BAI, CSI serves contigs of any length.
rule index_bam:
    input:
        BAM,
    output:
        index=BAM + ".csi",
    log:
        "logs/{sample}/index_bam.log",
    threads: 8
    resources:
        mem_mb=growing(1000),
        runtime=growing(120),
    shell:
        """
        exec 2>{log}
        samtools index -@ {threads} -c {input}
        """


rule call:
    input:
        bam=BAM,
        index=rules.index_bam.output.index,
        fasta=FASTA,
        fai=FASTA + ".fai",
    output:
        spans=temp("results/work/{sample}/calls/{region}.tsv"),
        calls=temp("results/work/{sample}/calls/{region}.bcf"),
    log:
        "logs/{sample}/call.{region}.log",
    params:
        mpileup_options=options("mpileup_options"),
        call_options=options("call_options"),
    threads: 1
    resources:
        mem_mb=growing(2000),
        runtime=growing(720),
    shell:
        """
        exec 2>{log}
        awk -v region={wildcards.region} -f {REGION_SCRIPT:q} {input.fai} {input.fai} >{output.spans}
        bcftools mpileup --no-version -Ou -f {input.fasta} -R {output.spans} {params.mpileup_options:q} {input.bam} |
            bcftools call --no-version -mv {params.call_options:q} -Ob -o {output.calls}
        """


rule join_calls:
    input:
        calls=expand("results/work/{{sample}}/calls/{region}.bcf", region=REGIONS),
        fasta=FASTA,
        fai=FASTA + ".fai",
    output:
        vcf="results/vcf/{sample}.vcf.gz",
        index="results/vcf/{sample}.vcf.gz.csi",
        stats="results/qc/{sample}/{sample}.vcfstats",
    log:
        "logs/{sample}/join_calls.log",
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(60),
    shell:
        """
        exec 2>{log}
        bcftools concat --no-version -Ou {input.calls} |
            bcftools norm --no-version -f {input.fasta} --check-ref w -Oz -o {output.vcf}
        bcftools index {output.vcf}
        bcftools stats {output.vcf} >{output.stats}
        """
