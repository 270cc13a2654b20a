name: jsm-table6
title: "JSM, Table VI: Gaussian and salt-and-pepper noise"
task: mixed-noise
dataset: jsm-mixed
degradation: {sigma: 10, impulse: [0.4, 0.5]}
methods: [degraded, jsm]
metrics: [psnr, fsim]
plots: none
table: {split: setting, rows: method, columns: image}
published:
  file: published.csv
  tables: table6
