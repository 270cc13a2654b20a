name: ours-classic5
title: "Deblocking Classic5 at its stored size"
note: The quoted means are from the tables in the repositories jiaxi-jiang/FBCNN and JingyunLiang/SwinIR.
task: deblock
dataset: classic5
degradation: {quality: 10}
methods:
  - degraded
  - bm3d
  - wnnm
  - rrc
  - {name: auto, params: {effort: fast}}
  - auto
  - {name: auto, params: {effort: best}}
metrics: [psnr, seconds]
plots: quality-time
table: {split: dataset, rows: method, columns: [metric, setting], averages-only: true}
published:
  file: records.csv
  tables: classic5
