name: gsr-ncr-table2
title: "GSR-NCR, Table 2: compressive sensing, PSNR"
note: >-
  The plain rows use our blind stop. With tolerance=0 all 600 iterations are run, which is blind too. The oracle rows
  follow the authors, and need the clean image: the score is read off that run's trace where the true PSNR first falls.
task: cs
dataset: gsr-ncr-cs
degradation: {ratio: [0.2, 0.3, 0.4]}
methods:
  - gsr-ncr
  - {name: gsr-ncr, params: {tolerance: 0}, metrics: [psnr, psnr-oracle], compare: true}
metrics: [psnr]
plots: none
table: {split: setting, rows: [metric, method], columns: image}
published:
  file: published.csv
  tables: table2
  causes:
    gsr-ncr: The authors stop by the true PSNR, and we by a blind rule. Under their oracle stop, below, the misses vanish.
