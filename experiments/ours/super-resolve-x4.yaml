name: ours-super-resolve-x4
title: "Super-resolution by a factor of 4"
note: >-
  The luma is shrunk as by MATLAB's imresize, without rounding. The quoted means are from the table in the repository
  huangzehao/Super-Resolution.Benckmark; A+, SRCNN and VDSR were trained on other images.
task: super-resolve
dataset: [set5, set14]
protocol: &protocol {multiple-of: 4, round: true, border: 4}
degradation: {scale: 4}
methods:
  - bicubic
  - tv
  - {name: auto, params: {effort: [fast, best]}}
metrics: [psnr]
plots: none
table: {split: setting, rows: method, columns: dataset, averages-only: true}
published: {file: records.csv, tables: x4, protocol: *protocol}
