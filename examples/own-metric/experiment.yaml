# Run it with the `nlbench` command of the Python package: nlbench run examples/own-metric/experiment.yaml
name: own-metric
task: denoise
dataset: sample
protocol: {crop: 96x96}
degradation: {sigma: 25}
methods: [degraded, tv, bm3d]
metrics:
  - {name: vif, python: "perceptual:vif"}
  - psnr
