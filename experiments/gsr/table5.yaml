name: gsr-table5
title: "GSR, Table 5: deblurring, six scenarios"
task: deblur
dataset: gsr-deblur-scenarios
degradation: {scenario: [1, 2, 3, 4, 5, 6]}
methods:
  - {name: gsr, metrics: [isnr]}
  - {name: degraded, metrics: [bsnr, psnr]}
plots: none
table: {split: image, rows: [metric, method], columns: setting}
published:
  file: published.csv
  tables: table5
