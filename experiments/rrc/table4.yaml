name: rrc-table4
title: "RRC, Table IV: JPEG deblocking"
task: deblock
degradation: {quality: {from: 10, to: 90, step: 10}}
methods: [degraded, bm3d, wnnm, rrc]
metrics: [psnr, ssim]
parts:
  - {dataset: [classic5, live1], protocol: {resize: 256x256}}
  - {dataset: bsd100, protocol: {resize: multiple-of-8}}
plots: none
table: {split: [dataset, metric], rows: method, columns: setting, averages-only: true}
published:
  file: published.csv
  tables: table4
  protocols: {classic5: {resize: 256x256}, live1: {resize: 256x256}, bsd100: {resize: multiple-of-8}}
