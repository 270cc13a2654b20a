name: ours-set11
title: "Compressive sensing of Set11"
note: The quoted means are from the table in the repository jianzhangcs/COAST, with another measurement matrix.
task: cs
dataset: set11
degradation: {ratio: 0.1}
methods:
  - tv
  - mh-bcs
  - gsr
  - gsr-ncr
  - gsrc-nlp
  - {name: auto, params: {effort: fast}}
  - auto
  - {name: auto, params: {effort: best}}
metrics: [psnr, seconds]
plots: quality-time
table: {split: dataset, rows: method, columns: [metric, setting], averages-only: true}
published:
  file: records.csv
  tables: set11
