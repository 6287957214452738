run_modules: [custom_content, picard, samtools, bcftools]
# MultiQC's own cleaning would cut a name such as a.sorted.1 short, and so merge samples.
fn_clean_exts:
  - { type: regex, pattern: '\.(duplicates|flagstat|markdup|vcfstats)$' }
fn_clean_trim: []
use_filename_as_sample_name: [picard, samtools, bcftools]
# MultiQC 1.35 does not find markdup's statistics by itself.
sp:
  samtools/markdup_txt: [{ fn: "*.markdup" }]
# Compute nodes may have no network, and reports on patients should not use it.
no_version_check: true
no_ai: true
