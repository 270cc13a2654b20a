name: gsr-table5
title: "GSR, Table 5: deblurring, six scenarios"
note: NCSR stays quoted, since its authors tuned it for each scenario and released none of those settings.
task: deblur
dataset: gsr-deblur-scenarios
degradation: {scenario: [1, 2, 3, 4, 5, 6]}
methods:
  - {name: iddbm3d, metrics: [isnr]}
  - {name: gsr, metrics: [isnr]}
  - {name: gsr, label: GSR at 60 iterations (inferred), params: {iterations: 60}, metrics: [isnr], compare: true}
  - {name: degraded, metrics: [bsnr, psnr]}
plots: none
table: {split: image, rows: [metric, method], columns: setting}
published:
  file: published.csv
  tables: table5
  causes:
    iddbm3d: Ours is a reconstruction of a compiled program.
    gsr: >-
      The paper seems to have stopped at 60 iterations, and the released program runs 80.
