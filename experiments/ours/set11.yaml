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
claims:
  - {says: best leads gsrc-nlp by 0.2 dB, measure: lead, of: auto (effort=best), over: gsrc-nlp, at-least: 0.2}
  - {says: best leads gsr by 0.2 dB, measure: lead, of: auto (effort=best), over: gsr, at-least: 0.2}
  - {says: best leads gsr-ncr by 0.2 dB, measure: lead, of: auto (effort=best), over: gsr-ncr, at-least: 0.2}
  - {says: balanced is within 0.15 dB of gsrc-nlp, measure: lead, of: auto, over: gsrc-nlp, at-least: -0.15}
  - {says: balanced takes a fifth of the time of gsrc-nlp, measure: speed-up, of: auto, over: gsrc-nlp, at-least: 5}
