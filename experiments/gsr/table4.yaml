name: gsr-table4
title: "GSR, Table 4: deblurring, first set"
task: deblur
dataset: gsr-deblur
degradation: {kernel: [uniform9, gaussian1.6], sigma: 1.4142}
methods: [ncsr, iddbm3d, gsr]
metrics: [psnr, fsim]
plots: none
table: {split: setting, rows: method, columns: image}
published:
  file: published.csv
  tables: table4
  causes:
    iddbm3d: Ours is a reconstruction of a compiled program, and the settings behind this table are not public.
