name: real-rrc
title: "RRC on real noise, in the manner of its Figure 10"
note: >-
  The paper estimates white noise and shows pictures of photographs that have no clean twin. Here RRC does the same on one
  scene of each camera in CC15, and is also run inside our model of a camera's noise, which is not the paper's.
task: denoise
dataset: cc15
images: [5dmark3_iso3200_1, d600_iso3200_1, d800_iso6400_1]
protocol: {crop: 192x192, round: true}
methods:
  - degraded
  - {name: rrc, noise: white}
  - {name: rrc, noise: camera}
  - auto
metrics: [psnr]
plots: none
