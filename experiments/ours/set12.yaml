name: ours-set12
title: "Denoising Set12"
note: The quoted means are from the tables in the repositories cszn/DPIR, sherbret/LIChI and gladzhang/Xformer, on other noise draws.
task: denoise
dataset: set12
degradation: {sigma: [15, 25, 50]}
methods:
  - tv
  - nnm
  - bm3d
  - wnnm
  - rrc
  - gsrc-nlp
  - {name: auto, params: {effort: fast}}
  - auto
  - {name: auto, params: {effort: best}}
  - {name: auto, noise: auto}
metrics: [psnr, seconds]
plots: quality-time
table: {split: dataset, rows: method, columns: [metric, setting], averages-only: true}
published:
  file: records.csv
  tables: set12
  causes:
    bm3d: &draws The quoted means are of other noise draws and other programs.
    wnnm: *draws
