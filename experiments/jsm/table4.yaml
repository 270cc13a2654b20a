name: jsm-table4
title: "JSM, Table IV: text removal"
note: The inferred preset is not the authors' setting. It was fitted to the paper's scores on House at 50% and 80% kept.
task: inpaint
dataset: jsm-text
degradation: {mask: text256}
methods:
  - {name: degraded, params: {holes: 16}, compare: true}
  - jsm
  - {name: jsm, params: {preset: inferred}, compare: true}
metrics: [psnr, fsim]
plots: none
table: {split: setting, rows: method, columns: image}
published:
  file: published.csv
  tables: table4
  causes:
    jsm: The released program is not the one behind the paper, and falls short of it in inpainting.
