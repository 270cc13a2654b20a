name: ours-mri
title: "MRI of 50 brain slices, with radial masks"
note: >-
  There is no noise, and the images are known to be real. The quoted means are from Table VI in the repository jianzhangcs/HiTDUN;
  ADMM-Net, ISTA-Net+ and HiTDUN were trained on other slices.
task: mri
dataset: brain50
protocol: &protocol {clip: true}
degradation: {mask: [ista-radial10, ista-radial20]}
methods:
  - zero-filled
  - tv
  - {name: auto, params: {effort: [fast, best]}}
metrics: [psnr]
plots: none
table: {split: dataset, rows: method, columns: setting, averages-only: true}
published: {file: records.csv, tables: mri, protocol: *protocol}
