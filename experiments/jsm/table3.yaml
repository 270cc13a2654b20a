name: jsm-table3
title: "JSM, Table III: inpainting from random samples"
note: The inferred preset is not the authors' setting. It was fitted to the paper's scores on House at 50% and 80% kept.
task: inpaint
dataset: jsm-inpaint
degradation: {keep: [0.2, 0.3, 0.5, 0.8]}
methods:
  # The paper scores its holes as 0 in PSNR, but as black luma in FSIM.
  - {name: degraded, metrics: [psnr]}
  - {name: degraded, params: {holes: 16}, metrics: [fsim], compare: true}
  - jsm
  - {name: jsm, params: {preset: inferred}, compare: true}
metrics: [psnr, fsim]
plots: none
table: {split: image, rows: method, columns: setting}
published:
  file: published.csv
  tables: table3
  causes:
    jsm: The released program is not the one behind the paper, and falls short of it in inpainting.
