name: real-shake
title: Real camera shake, with measured kernels
note: >-
  Auto is told the kernel and nothing of the noise. Its allowance for a measured kernel's error was fitted on eight other
  captures of the same four scenes and eight kernels.
task: deblur
dataset: levin
images: [im1_kernel1, im2_kernel2, im3_kernel3, im4_kernel4, im1_kernel5, im2_kernel6, im3_kernel7, im4_kernel8]
protocol: {round: true, align: 5, border: 15}
methods: [degraded, tv, {name: auto, params: {effort: fast}}, auto, {name: auto, params: {effort: best}}]
metrics: [psnr]
plots: none
claims:
  - {says: fast reaches 35.5 dB, measure: mean, of: auto (effort=fast), at-least: 35.5}
  - {says: balanced reaches 35.5 dB, measure: mean, of: auto, at-least: 35.5}
