# What Bioconda's own settings supply there.
c_stdlib: [sysroot]
c_stdlib_version: ["2.17"]
