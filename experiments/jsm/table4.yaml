name: jsm-table4
title: "JSM, Table IV: text removal"
note: preset=fitted is not the authors' setting; it was fitted to some of the paper's scores on House.
task: inpaint
dataset: jsm-text
degradation: {mask: text256}
methods:
  - {name: degraded, params: {holes: 16}, compare: true}
  - jsm
  - {name: jsm, params: {preset: fitted}, compare: true}
metrics: [psnr, fsim]
plots: none
table: {split: setting, rows: method, columns: image}
published:
  file: published.csv
  tables: table4
  causes:
    jsm: The released program is not the one behind the paper, and falls short of it in inpainting; the fitted preset narrows the gap.
