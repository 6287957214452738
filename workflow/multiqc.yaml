run_modules: [custom_content, fastp, picard, samtools, mosdepth, bcftools]
# MultiQC's own cleaning would cut a name such as a.sorted.1 short, and so merge samples.
fn_clean_exts:
  - { type: regex, pattern: '\.(duplicates|flagstat|idxstats|stats|markdup|vcfstats|insert_size_metrics)$' }
  - { type: regex, pattern: '\.(fastp\.json|mosdepth\.(summary|global\.dist|region\.dist)\.txt)$' }
fn_clean_trim: []
use_filename_as_sample_name: [fastp, picard, samtools, bcftools]
# MultiQC 1.35 does not find markdup's statistics by itself.
sp:
  samtools/markdup_txt: [{ fn: "*.markdup" }]
# Compute nodes may have no network, and reports on patients should not use it.
no_version_check: true
no_ai: true
