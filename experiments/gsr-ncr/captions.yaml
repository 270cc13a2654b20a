name: gsr-ncr-captions
title: "GSR-NCR, Figures 3 to 6: single images"
task: cs
dataset: gsr-ncr-cs
methods: [gsr-ncr]
metrics: [psnr, fsim]
parts:
  - {images: [boats, barbara, leaves], degradation: {ratio: 0.2}}
  - {images: house, degradation: {ratio: 0.3}}
table: {split: [dataset, image, setting], rows: method, columns: metric}
plots: none
published:
  file: published.csv
  tables: [fig3, fig4, fig5, fig6]
  causes:
    gsr-ncr: The authors stop by the true PSNR, and we by a blind rule.
