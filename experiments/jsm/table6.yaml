name: jsm-table6
title: "JSM, Table VI: Gaussian and salt-and-pepper noise"
note: The inferred preset is not the authors' setting. It was fitted to the paper's scores on Barbara and House with 50% impulses.
task: mixed-noise
dataset: jsm-mixed
degradation: {sigma: 10, impulse: [0.4, 0.5]}
methods: [degraded, jsm, {name: jsm, params: {preset: inferred}, compare: true}]
metrics: [psnr, fsim]
plots: none
table: {split: setting, rows: method, columns: image}
published:
  file: published.csv
  tables: table6
  causes:
    jsm: >-
      The released program is not the one behind the paper, and smooths more. More iterations gain nothing; with low 16
      and high 22, Barbara at 0.5 gains 0.3 dB and its FSIM comes within 0.004.
