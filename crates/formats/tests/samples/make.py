"""Writes the samples of this folder with each format's own library. Each has two pages of one pattern."""

from pathlib import Path

import imagecodecs
import mrcfile
import nibabel
import numpy as np
import pydicom
import tifffile
from astropy.io import fits
from pydicom import uid
from scipy.io import savemat

HERE = Path(__file__).parent
PAGE, ROW, COLUMN = np.indices((2, 6, 10))
PATTERN = np.where(COLUMN < 4, 9, (PAGE * 50 + ROW * ROW * 7 + COLUMN * 13) % 251).astype(np.uint8)


def write_dicom(name: str, syntax: str, frames: list[bytes] | None = None) -> None:
    dataset = pydicom.Dataset()
    dataset.SOPClassUID = uid.EnhancedMRImageStorage
    dataset.set_pixel_data(PATTERN, "MONOCHROME2", 8)
    dataset.SOPInstanceUID, dataset.SeriesInstanceUID = "2.25.1", "2.25.2"
    rescaling, groups = pydicom.Dataset(), pydicom.Dataset()
    rescaling.RescaleSlope, rescaling.RescaleIntercept = 1, 0
    groups.PixelValueTransformationSequence = [rescaling]
    dataset.PerFrameFunctionalGroupsSequence = [groups, groups]
    if syntax == uid.RLELossless:
        dataset.compress(syntax, generate_instance_uid=False)
    elif frames:
        dataset.PixelData = pydicom.encaps.encapsulate(frames, fragments_per_frame=2)
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.save_as(HERE / name, enforce_file_format=True)


write_dicom("implicit.dcm", uid.ImplicitVRLittleEndian)
write_dicom("deflated.dcm", uid.DeflatedExplicitVRLittleEndian)
write_dicom("rle.dcm", uid.RLELossless)
write_dicom("jpeg-ls.dcm", uid.JPEGLSLossless, [imagecodecs.jpegls_encode(page) for page in PATTERN])
lossless = [imagecodecs.jpeg8_encode(page, lossless=True, predictor=5) for page in PATTERN]
write_dicom("lossless-jpeg.dcm", uid.JPEGLossless, lossless)
fits.PrimaryHDU(PATTERN.astype(np.uint16)).writeto(HERE / "plain.fits", overwrite=True)
fits.CompImageHDU(PATTERN.astype(np.int16), tile_shape=(2, 4, 7)).writeto(HERE / "rice.fits.fz", overwrite=True)
dithered = fits.CompImageHDU(PATTERN.astype(np.float32), quantize_level=-0.01, quantize_method=2, dither_seed=1)
dithered.writeto(HERE / "dithered.fits.fz", overwrite=True)
nibabel.Nifti1Image(PATTERN.T, np.eye(4)).to_filename(HERE / "one.nii")
nibabel.Nifti2Image(PATTERN.T, np.eye(4)).to_filename(HERE / "two.nii")
mrcfile.write(HERE / "map.mrc", PATTERN.astype(np.int16), overwrite=True)
savemat(HERE / "plain.mat", {"note": "text", "x": PATTERN.transpose(1, 2, 0)[:, :, np.newaxis]})
savemat(HERE / "zipped.mat", {"x": PATTERN.transpose(1, 2, 0)[:, :, np.newaxis]}, do_compression=True)
tifffile.imwrite(HERE / "imagej.tif", PATTERN, imagej=True, truncate=True)
data = "".join(f'<TiffData FirstC="{c}" PlaneCount="2"><UUID FileName="{c}.tif">{c}</UUID></TiffData>' for c in (0, 1))
pixels = f'<Pixels DimensionOrder="XYZCT" SizeZ="2" SizeC="2"><Channel/><Channel/>{data}<Plane TheC="1"/></Pixels>'
tifffile.imwrite(HERE / "ome.tif", PATTERN, description=f'<OME UUID="1"><Image>{pixels}</Image></OME>', metadata=None)
