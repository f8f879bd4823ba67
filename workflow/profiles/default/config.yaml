# A killed run resumes by itself: half-done jobs are redone, and the Snakefile holds a lock that
# dies with its process in place of Snakemake's, which does not.
rerun-incomplete: true
nolock: true
scheduler: greedy
