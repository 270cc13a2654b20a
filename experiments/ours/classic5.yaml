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
claims:
  - {says: best leads rrc by 0.1 dB, measure: lead, of: auto (effort=best), over: rrc, at-least: 0.1}
  - {says: balanced is within 0.15 dB of rrc, measure: lead, of: auto, over: rrc, at-least: -0.15}
  - {says: balanced takes a fifth of the time of rrc, measure: speed-up, of: auto, over: rrc, at-least: 5}
