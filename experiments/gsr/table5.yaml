name: gsr-table5
title: "GSR, Table 5: deblurring, six scenarios"
task: deblur
dataset: gsr-deblur-scenarios
degradation: {scenario: [1, 2, 3, 4, 5, 6]}
methods:
  - {name: gsr, metrics: [isnr]}
  - {name: gsr, label: GSR at 60 iterations (inferred), params: {iterations: 60}, metrics: [isnr], compare: true}
  - {name: degraded, metrics: [bsnr, psnr]}
plots: none
table: {split: image, rows: [metric, method], columns: setting}
published:
  file: published.csv
  tables: table5
  causes:
    gsr: >-
      The paper seems to have stopped at 60 iterations, and the released program runs 80.
