name: ours-set12
title: "Denoising Set12"
note: The quoted means are from the tables in the repositories cszn/DPIR, sherbret/LIChI and gladzhang/Xformer, on other noise draws.
task: denoise
dataset: set12
degradation: {sigma: [15, 25, 50]}
methods:
  - tv
  - nnm
  - {name: bm3d, metrics: [psnr, ssim, seconds]}
  - wnnm
  - rrc
  - gsrc-nlp
  - {name: auto, params: {effort: fast}}
  - {name: auto, metrics: [psnr, ssim, seconds]}
  - {name: auto, params: {effort: best}}
  - {name: auto, noise: auto, metrics: [psnr, ssim, seconds]}
metrics: [psnr, seconds]
plots: quality-time
table: {split: dataset, rows: method, columns: [metric, setting], averages-only: true}
published:
  file: records.csv
  tables: set12
  causes:
    bm3d: &draws The quoted means are of other noise draws and other programs.
    wnnm: *draws
claims:
  - {says: best passes the training-free record by 0.04 dB or more at sigma 15, measure: mean, of: auto (effort=best), setting: sigma=15, at-least: 32.75}
  - {says: best passes the training-free record by 0.04 dB or more at sigma 25, measure: mean, of: auto (effort=best), setting: sigma=25, at-least: 30.34}
  - {says: best passes the training-free record by 0.04 dB or more at sigma 50, measure: mean, of: auto (effort=best), setting: sigma=50, at-least: 27.15}
  - {says: balanced is within 0.15 dB of rrc, measure: lead, of: auto, over: rrc, at-least: -0.15}
  - {says: balanced takes a fifth of the time of rrc, measure: speed-up, of: auto, over: rrc, at-least: 5}
  - {says: balanced is within 0.15 dB of gsrc-nlp, measure: lead, of: auto, over: gsrc-nlp, at-least: -0.15}
  - {says: balanced takes a fifth of the time of gsrc-nlp, measure: speed-up, of: auto, over: gsrc-nlp, at-least: 5}
  - {says: fast is as good as BM3D, measure: lead, of: auto (effort=fast), over: bm3d, at-least: 0}
  - {says: Estimating sigma 15 costs under 0.15 dB, measure: lead, of: auto (noise=auto), over: auto, setting: sigma=15, at-least: -0.15}
  - {says: Estimating sigma 25 costs under 0.15 dB, measure: lead, of: auto (noise=auto), over: auto, setting: sigma=25, at-least: -0.15}
  - {says: Estimating sigma 50 costs under 0.15 dB, measure: lead, of: auto (noise=auto), over: auto, setting: sigma=50, at-least: -0.15}
  - {says: With the noise estimated SSIM is no lower than BM3D's with it known, measure: each-lead, metric: ssim, of: auto (noise=auto), over: bm3d, at-least: 0}
