name: ours-demosaic
title: "Demosaicing Kodak and McMaster"
note: >-
  The squared error is pooled over the three channels. The quoted means are from the table in the repository cszn/DPIR. LSSC starts
  from a learnt dictionary, and DeepJoint and DPIR were trained on other images.
task: demosaic
dataset: [kodak, mcmaster]
protocol: &protocol {round: true, border: 10}
degradation: {pattern: rggb}
methods:
  - malvar
  - {name: auto, params: {effort: [fast, best]}}
metrics: [psnr]
plots: none
table: {split: setting, rows: method, columns: dataset, averages-only: true}
published: {file: records.csv, tables: demosaic, protocol: *protocol}
