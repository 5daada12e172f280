"""Records the folder ttk: TTK's diagrams of two random fields, and its distance between them.

Run it with conda-forge's topologytoolkit 0.9.9, and a NumPy before 1.24.
"""

import json
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkMultiBlockDataSet
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

FOLDER = Path(__file__).with_name("ttk")


def diagram(field, name, embedded=False):
    image, values = vtkImageData(), numpy_to_vtk(field.ravel(), deep=True)
    values.SetName("field")
    image.SetDimensions(*field.shape, 1)
    image.GetPointData().SetScalars(values)
    pairs, writer = ttk.ttkPersistenceDiagram(), vtkXMLUnstructuredGridWriter()
    pairs.SetInputDataObject(0, image)
    pairs.SetInputArrayToProcess(0, 0, 0, 0, "field")
    pairs.SetShowInsideDomain(embedded)
    writer.SetInputConnection(pairs.GetOutputPort())
    writer.SetFileName(str(FOLDER / name))
    writer.Write()
    return pairs.GetOutputDataObject(0)


if __name__ == "__main__":
    import topologytoolkit as ttk  # After VTK, whose classes it extends.

    rng = np.random.default_rng(0)
    a, b = (scale * rng.random((6, 6)) for scale in (10, 50))
    diagram(a, "plane_a_embedded.vtu", embedded=True)
    blocks, matrix = vtkMultiBlockDataSet(), ttk.ttkPersistenceDiagramDistanceMatrix()
    blocks.SetBlock(0, diagram(a, "plane_a.vtu"))
    blocks.SetBlock(1, diagram(b, "plane_b.vtu"))
    matrix.SetInputDataObject(0, blocks)
    matrix.SetConstraint(0)  # All pairs count.
    matrix.SetDeltaLim(1e-6)
    matrix.Update()
    distance = matrix.GetOutputDataObject(0).GetColumn(0).GetValue(1)
    (FOLDER / "record.json").write_text(json.dumps({"plane_a": a.tolist(), "distance": distance}))
