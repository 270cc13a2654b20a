name: gsr-table2
title: "GSR, Table 2: inpainting from random samples"
task: inpaint
dataset: gsr-inpaint
degradation: {keep: [0.2, 0.3, 0.5]}
methods: [gsr]
metrics: [psnr, fsim]
plots: none
table: {rows: [setting, method], columns: image}
published:
  file: published.csv
  tables: table2
