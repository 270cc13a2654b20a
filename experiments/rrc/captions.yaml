name: rrc-captions
title: "RRC, Figures 6 to 14: single images"
metrics: [psnr, ssim]
parts:
  - task: denoise
    dataset: rrc16
    images: [monarch, leaves]
    degradation: {sigma: 100}
    methods: [nnm, bm3d, ncsr, {name: ncsr, params: {preset: inferred}, compare: true}, rrc]
  - {task: denoise, dataset: rrc16, images: [parrots, house], degradation: {sigma: 100}, methods: [wnnm, rrc]}
  - &jpeg
    task: deblock
    dataset: bsd100
    images: [210088, 78004]
    protocol: {resize: multiple-of-8}
    degradation: {quality: 10}
    methods: [degraded, rrc]
  - {<<: *jpeg, images: 208001, methods: [degraded, wnnm, rrc]}
  # This caption says SSIM, and so its entries are, except that of the JPEG image, which is the FSIM.
  - {<<: *jpeg, images: 24077, methods: [degraded, wnnm, rrc], metrics: [psnr, ssim, fsim]}
table: {split: [dataset, image, setting], rows: method, columns: metric}
plots: none
published:
  file: published.csv
  tables: [fig6, fig7, fig8, fig9, fig11, fig12, fig13, fig14]
  protocols: {bsd100: {resize: multiple-of-8}}
  causes:
    ncsr: The printed scores are those of a step of 2, which the inferred preset has. The released program's step is 1.
    wnnm: The column is not what WNNM's released program gives on this noise.
    nnm: Ours is a stand-in; the paper's settings are not public.
    bm3d: The authors' closed binaries differ in detail from the published algorithm, most at sigma 40.
