/**
 * The horizontal position of each vertex, as in dpfl.plot.tree_positions: the leaves at 0, 1,
 * 2, …, and a parent midway between its outer children.
 * @param {import("../algorithms/hst.js").Tree} tree
 */
export function computeColumns({ parents }) {
  const columns = parents.map(() => 0);
  let leafCount = 0;
  /** @type {(v: number) => number} */
  const layOutSubtree = (v) => {
    const childColumns = parents.flatMap((parent, child) =>
      parent === v ? [layOutSubtree(child)] : [],
    );
    columns[v] = childColumns.length
      ? (childColumns[0] + childColumns[childColumns.length - 1]) / 2
      : leafCount++;
    return columns[v];
  };
  layOutSubtree(parents.indexOf(-1));
  return columns;
}
