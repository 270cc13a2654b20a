name: rrc-table2
title: "RRC, Table II: denoising, SSIM"
task: denoise
dataset: rrc16
degradation: {sigma: [20, 30, 40, 50, 75, 100]}
methods:
  - nnm
  - bm3d
  - ncsr
  - {name: ncsr, params: {preset: inferred}, compare: true}
  - wnnm
  - rrc
plots: none
metrics: [ssim]
table: {split: setting, rows: image, columns: method}
published:
  file: published.csv
  tables: table2
  causes:
    ncsr: The printed scores are those of a step of 2, which the inferred preset has. The released program's step is 1.
    wnnm: The column is not what WNNM's released program gives on this noise.
    nnm: Ours is a stand-in; the paper's settings are not public.
    bm3d: The authors' closed binaries differ in detail from the published algorithm, most at sigma 40.
