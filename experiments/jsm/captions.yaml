name: jsm-captions
title: "JSM, Figures 8 to 15: single images"
methods: [jsm]
metrics: [psnr, fsim]
parts:
  - {task: inpaint, dataset: jsm-inpaint, images: barbara, degradation: {keep: 0.2}}
  - {task: inpaint, dataset: jsm-text, images: barbara, degradation: {mask: text256}}
  - {task: deblur, dataset: jsm-deblur, images: butterfly, degradation: {kernel: uniform9, sigma: 0.5}, methods: [bm3d, jsm]}
  - {task: deblur, dataset: jsm-deblur, images: leaves, degradation: {kernel: gaussian1.6, sigma: 0.5}, methods: [bm3d, jsm]}
  - {task: deblur, dataset: jsm-deblur, images: cameraman, degradation: {kernel: uniform19, bsnr: 40}}
  - {task: mixed-noise, dataset: jsm-mixed, images: barbara, degradation: {sigma: 10, impulse: 0.5}}
table: {split: [dataset, image, setting], rows: method, columns: metric}
plots: none
published:
  file: published.csv
  tables: [fig8, fig9, fig10, fig11, fig12, fig13, fig14, fig15]
  causes:
    bm3d: Ours is a reconstruction of a compiled program.
    jsm: The released program is not the one behind the paper.
