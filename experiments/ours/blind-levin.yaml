name: ours-blind-levin
title: Real camera shake, with unknown kernels
note: >-
  The estimate's constants were fitted on ten of these captures, which have all four scenes, so this is a weak test. The
  quoted scores are the sums of squared errors that Wen et al. divide by, from demo_Levin.m in FWen/deblur-pmp, in
  decibels. Their fixed error ratio is within 2 where a result is less than 3.01 dB below the quoted score.
task: deblur
dataset: levin
protocol: {round: true, align: 5, border: 15}
methods:
  - {name: degraded, metrics: psnr}
  - {name: auto, params: {effort: fast}, metrics: psnr}
  - {name: auto, kernel: estimate, params: {effort: fast}}
metrics: [psnr, error-ratio]
plots: none
table: {rows: image, columns: [metric, method], averages-only: false}
published: {file: records.csv, tables: levin, protocol: {round: true, align: 5, border: 15}}
