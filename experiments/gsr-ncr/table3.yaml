name: gsr-ncr-table3
title: "GSR-NCR, Table 3: compressive sensing, FSIM"
task: cs
dataset: gsr-ncr-cs
degradation: {ratio: [0.2, 0.3, 0.4]}
methods: [gsr-ncr]
metrics: [fsim]
plots: none
table: {split: setting, rows: method, columns: image}
published:
  file: published.csv
  tables: table3
  causes:
    gsr-ncr: The authors stop by the true PSNR, and we by a blind rule.
