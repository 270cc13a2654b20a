name: rrc-table5
title: "RRC, Table V: deblocking beside AR-CNN"
task: deblock
dataset: bsd100
protocol: {resize: multiple-of-8}
degradation: {quality: [10, 20, 30, 40]}
methods: [rrc]
metrics: [psnr, ssim]
plots: none
table: {split: [dataset, metric], rows: method, columns: setting, averages-only: true}
published:
  file: published.csv
  tables: table5
  protocol: {resize: multiple-of-8}
