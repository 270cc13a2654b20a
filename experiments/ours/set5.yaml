name: ours-set5
title: "Super-resolution of Set5"
note: >-
  The luma is cropped to a multiple of the factor and shrunk as by MATLAB's imresize, without rounding. The quoted means are from
  the table in the repository huangzehao/Super-Resolution.Benckmark; A+, SRCNN and VDSR were trained on other images.
task: super-resolve
dataset: set5
methods:
  - bicubic
  - tv
  - {name: auto, params: {effort: [fast, balanced, best]}}
metrics: [psnr]
plots: none
parts:
  - {degradation: {scale: 2}, protocol: {multiple-of: 2, round: true, border: 2}}
  - {degradation: {scale: 3}, protocol: {multiple-of: 3, round: true, border: 3}}
  - {degradation: {scale: 4}, protocol: {multiple-of: 4, round: true, border: 4}}
table: {split: dataset, rows: method, columns: setting, averages-only: true}
published: {file: records.csv, tables: set5}
