name: real-clean
title: Clean photographs come back nearly as they were
note: Nothing is added to these photographs, and auto is not told so. The score is the distance from the original.
task: denoise
dataset: [cbsd68, live1]
protocol: {plane: rgb}
degradation: {sigma: 0}
methods: {name: auto, params: {effort: fast}, noise: auto}
metrics: [psnr]
plots: none
table: {rows: method, columns: dataset, averages-only: true}
claims:
  - {says: CBSD68 stays within 40 dB on average, measure: mean, dataset: cbsd68, at-least: 40}
  - {says: LIVE1 stays within 40 dB on average, measure: mean, dataset: live1, at-least: 40}
  - {says: No photograph is changed by more than 30 dB, measure: each, at-least: 30}
