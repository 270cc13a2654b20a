name: rrc-table3
title: "RRC, Table III: denoising BSD200"
task: denoise
dataset: bsd200
degradation: {sigma: [20, 30, 40, 50, 75, 100]}
methods: [nnm, bm3d, wnnm, rrc]
plots: none
metrics: [psnr, ssim]
table: {split: [dataset, metric], rows: method, columns: setting, averages-only: true}
published:
  file: published.csv
  tables: table3
  causes:
    wnnm: Our PSNR is the printed one at every sigma. Our SSIM is slightly higher, and the cause is open.
    nnm: Ours is a stand-in; the paper's settings are not public.
    bm3d: The authors' closed binaries differ in detail from the published algorithm, as in Table I.
    rrc: >-
      This table seems to have been stopped by the true PSNR, which gives its numbers at sigma 20 to 40 (rrc-table3-stop).
      Ours stops blindly, as the released program does.
