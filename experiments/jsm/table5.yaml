name: jsm-table5
title: "JSM, Table V: deblurring"
note: The inferred preset is not the authors' setting. It was fitted to the paper's scores on Leaves.
task: deblur
dataset: jsm-deblur
images: [butterfly, house, leaves, foreman]
degradation: {kernel: [uniform9, gaussian1.6, motion20-45], sigma: 0.5}
methods:
  - bm3d
  - jsm
  - {name: jsm, params: {preset: inferred}, compare: true}
metrics: [psnr, fsim]
plots: none
table: {split: setting, rows: method, columns: image}
published:
  file: published.csv
  tables: table5
  causes:
    bm3d: Ours is a reconstruction of a compiled program.
    jsm: The released program is not the one behind the paper, and its 30 iterations stop short on the box and Gaussian kernels.
