$schema: "https://json-schema.org/draft/2020-12/schema"
description: The workflow's settings, as docs/cluster.md describes them
type: object
properties:
  samples: { type: string }
  reference: { type: string }
  shards: { type: integer, minimum: 1, default: 1 }
  regions: { type: integer, minimum: 1, default: 1 }
  platform: { type: string, pattern: "^[A-Z0-9]+$", default: ILLUMINA }
  targets: { type: string, default: "" }
  index_options: { type: string, default: "" }
  align_options: { type: string, default: "" }
  mpileup_options: { type: string, default: "--annotate FORMAT/AD,FORMAT/DP" }
  call_options: { type: string, default: "" }
required: [samples, reference]
additionalProperties: false
