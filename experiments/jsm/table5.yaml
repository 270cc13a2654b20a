name: jsm-table5
title: "JSM, Table V: deblurring"
note: preset=fitted is not the authors' setting; it was fitted to some of the paper's scores on House.
task: deblur
dataset: jsm-deblur
images: [butterfly, house, leaves]
degradation: {kernel: [uniform9, gaussian1.6, motion20-45], sigma: 0.5}
methods:
  - jsm
  - {name: jsm, params: {preset: fitted}, compare: true}
metrics: [psnr, fsim]
plots: none
table: {split: setting, rows: method, columns: image}
published:
  file: published.csv
  tables: table5
  causes:
    jsm: The released program is not the one behind the paper, and its 30 iterations stop short on the box and Gaussian kernels.
