name: ours-deblur
title: "Deblurring GSR's first set"
task: deblur
dataset: gsr-deblur
degradation: {kernel: [uniform9, gaussian1.6], sigma: 1.4142}
methods:
  - tv
  - jsm
  - gsr
  - {name: auto, params: {effort: fast}}
  - auto
  - {name: auto, params: {effort: best}}
metrics: [psnr, seconds]
plots: quality-time
table: {split: dataset, rows: method, columns: [metric, setting], averages-only: true}
