name: ours-super-resolve-x2
title: "Super-resolution by a factor of 2"
note: >-
  The luma is shrunk as by MATLAB's imresize, without rounding. The quoted means are from the table in the repository
  huangzehao/Super-Resolution.Benckmark; A+, SRCNN and VDSR were trained on other images.
task: super-resolve
dataset: [set5, set14]
protocol: &protocol {multiple-of: 2, round: true, border: 2}
degradation: {scale: 2}
methods:
  - bicubic
  - tv
  - {name: auto, params: {effort: [fast, best]}}
metrics: [psnr]
plots: none
table: {split: setting, rows: method, columns: dataset, averages-only: true}
published: {file: records.csv, tables: x2, protocol: *protocol}
