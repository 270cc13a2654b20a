name: ours-blind-sharp
title: Sharp photographs, given to blind deblurring
note: >-
  The kernel is a single tap, so nothing is blurred. An image that comes back as it was has an infinite score. The bound
  between sharp and blurred was set after these images had been measured.
task: deblur
dataset: [set12, bsd68, live1]
protocol: {round: true}
degradation: {kernel: uniform1, sigma: 0}
methods: [{name: auto, kernel: estimate, params: {effort: fast}}]
metrics: [psnr]
plots: none
table: {rows: dataset, columns: metric, averages-only: true}
claims:
  - {says: no image changes, measure: each, at-least: 100}
