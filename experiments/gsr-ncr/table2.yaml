name: gsr-ncr-table2
title: "GSR-NCR, Table 2: compressive sensing, PSNR"
note: The oracle figure stops our trace where the true PSNR first falls, as the authors do, or else where our blind rule stopped.
task: cs
dataset: gsr-ncr-cs
degradation: {ratio: [0.2, 0.3, 0.4]}
methods: [gsr-ncr]
metrics: [psnr, psnr-oracle]
plots: none
table: {split: setting, rows: [metric, method], columns: image}
published:
  file: published.csv
  tables: table2
  causes:
    gsr-ncr: The authors stop by the true PSNR, and we by a blind rule.
