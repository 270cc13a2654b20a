name: rrc-table6
title: "RRC, Table VI: the width of the quantisation constraint"
task: deblock
dataset: bsd100
protocol: {resize: multiple-of-8}
degradation: {quality: [10, 20]}
methods:
  - {name: rrc, params: {w: {from: 0.1, to: 0.5, step: 0.1}}}
metrics: [psnr]
plots: none
table: {rows: setting, columns: method, averages-only: true}
published:
  file: published.csv
  tables: table6
  protocol: {resize: multiple-of-8}
