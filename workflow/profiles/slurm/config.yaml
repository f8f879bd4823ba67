# snakemake --profile workflow/profiles/slurm; docs/cluster.md has the measurements behind it.
executor: slurm
jobs: 50
cores: 4  # the most that one group of short jobs asks for
local-cores: 4  # rules that talk to IBM, and the report, run on the submit host
latency-wait: 60
retries: 2

# Megabytes and minutes. Each retry doubles both.
default-resources:
  mem_mb: 1000 * 2 ** (attempt - 1)
  runtime: 5 * 2 ** (attempt - 1)
set-resources:
  prepare:
    runtime: 15 * 2 ** (attempt - 1)
  execute: &simulation
    mem_mb: 2000 * 2 ** (attempt - 1)
    runtime: 15 * 2 ** (attempt - 1)
  execute_part: *simulation

# These take seconds, less than a submission does.
groups:
  - generate=generate
  - transpile=compile
  - layout=compile
  - mitigate=analyse
  - estimate=analyse
group-components:
  - generate=8
  - compile=4
  - analyse=8
