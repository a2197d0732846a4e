import { StoredGeometry } from "./geometry.ts";
import { type MysqlCall, readCatalog } from "./session.ts";

/** Gives 2 where the axes are swapped. MariaDB has no axis order, and skips the comment. */
const firstAxis = (srid: number): string => `
  select 1 /*!80000 * (select st_x(st_srid(point(1, 2), srs_id))
    from information_schema.st_spatial_reference_systems where srs_id = ${srid}) */ as x`;

/** Shows each geometry with its axes in the order that the server's own functions use. */
export async function withGeometries(call: MysqlCall, rows: unknown[][]): Promise<unknown[][]> {
  const geometries = rows.flatMap((row) => row.filter((value) => value instanceof StoredGeometry));
  if (geometries.length === 0) return rows;
  const swapped = new Set<number>();
  for (const srid of new Set(geometries.map(({ srid }) => srid))) {
    if (srid === 0) continue;
    const [first] = await readCatalog<{ x: number }>(call, firstAxis(srid));
    if (first?.x === 2) swapped.add(srid);
  }
  return rows.map((row) =>
    row.map((value) =>
      value instanceof StoredGeometry ? value.present(swapped.has(value.srid)) : value,
    ),
  );
}
