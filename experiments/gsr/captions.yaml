name: gsr-captions
title: "GSR, Figures 5 to 13: single images"
methods: [gsr]
metrics: [psnr, fsim]
parts:
  - {task: inpaint, dataset: gsr-inpaint, images: [barbara, house], degradation: [{keep: 0.2}, {mask: text256}]}
  - {task: deblur, dataset: gsr-deblur, images: barbara, degradation: {kernel: uniform9, sigma: 1.4142}, methods: &rivals [ncsr, iddbm3d, gsr]}
  - {task: deblur, dataset: gsr-deblur, images: house, degradation: {kernel: gaussian1.6, sigma: 1.4142}, methods: *rivals}
  - {task: deblur, dataset: gsr-deblur-scenarios, images: barbara, degradation: {scenario: 2}, methods: [iddbm3d, gsr]}
  - {task: cs, dataset: gsr-cs, images: [vessels, barbara], degradation: {ratio: 0.2}}
table: {split: [dataset, image, setting], rows: method, columns: metric}
plots: none
published:
  file: published.csv
  tables: [fig5, fig6, fig7, fig8, fig9, fig10, fig11, fig12, fig13]
  causes:
    iddbm3d: Ours is a reconstruction of a compiled program.
    gsr: In compressive sensing ours is above the paper, as the released program is. For scenario 2, see Table 5.
