name: ours-ct
title: "CT with 60 views"
note: >-
  No standard protocol fits in a small download, so this one is ours. The sample photographs stand in for slices, and are
  projected on a grid twice as fine as the one that is solved on. TV is shown at three weights around its best.
task: ct
dataset: sample
protocol: {clip: true}
degradation: {views: 60, sigma: 20}
methods:
  - fbp
  - {name: tv, params: {lambda: [x0.18, x0.35, x0.7]}}
  - {name: auto, params: {effort: [fast, best]}}
metrics: [psnr]
plots: none
table: {split: dataset, rows: method, columns: image}
