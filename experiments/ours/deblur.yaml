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
claims:
  - {says: best leads gsr by 0.2 dB, measure: lead, of: auto (effort=best), over: gsr, at-least: 0.2}
  - {says: best leads jsm by 0.2 dB, measure: lead, of: auto (effort=best), over: jsm, at-least: 0.2}
  - {says: balanced is within 0.15 dB of gsr, measure: lead, of: auto, over: gsr, at-least: -0.15}
  - {says: balanced takes a fifth of the time of gsr, measure: speed-up, of: auto, over: gsr, at-least: 5}
