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
    wnnm: The column is not what WNNM's released program gives on this noise.
    nnm: Ours is a stand-in; the paper's settings are not public.
    bm3d: Open. The authors' closed binaries differ in detail from the published algorithm, but RRC is low on this set too.
    rrc: >-
      Open. The paper does not say how it prepared these images, and BM3D's PSNR is as low at every sigma. Resizing them,
      to 256×256 or to multiples of 8, takes BM3D further from the paper's.
