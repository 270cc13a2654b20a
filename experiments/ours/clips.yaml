name: ours-clips
title: "Denoising across frames"
note: >-
  The usual video sets are too large for a small download, so these two items stand in: ten rendered frames in colour, and
  a microscope's time-lapse of 48, which has noise of its own. A score is the mean over the frames. The defaults across
  frames were fitted on a grey crop of `sintel`, among others.
task: denoise
dataset: [clips, volumes]
protocol: {crop: 512x256}
degradation: {sigma: [10, 20, 50]}
methods:
  - bm3d
  - {name: auto, label: "Auto, fast, page by page", frames: apart, params: {effort: fast}}
  - {name: auto, label: "Auto, draft, across frames", params: {effort: draft}}
  - {name: auto, label: "Auto, fast, across frames", params: {effort: fast}}
  - {name: auto, label: "Auto, balanced, across frames"}
metrics: [psnr, ssim]
plots: none
table: {split: dataset, rows: method, columns: setting}
