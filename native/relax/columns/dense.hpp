// The loops on the master's dense inverse. Its lines are padded with zeros to a multiple of eight.
#pragma once

#include "common/compiler.hpp"
#include "relax/binary/factor.hpp"

namespace matchbound::columns {

using binary::Element;

// to += factor * from
inline void add_multiple(double* __restrict to, const double* __restrict from, double factor, Index eights) {
  for (const double* end = from + 8 * eights; from != end; from += 8, to += 8) {
    for (int lane = 0; lane < 8; ++lane) to[lane] += factor * from[lane];
  }
}

// Eight sums, so that the additions need not wait for each other.
inline double dot(const double* a, const double* b, Index eights) {
  double sums[8] = {};
  for (const double* end = a + 8 * eights; a != end; a += 8, b += 8) {
    for (int lane = 0; lane < 8; ++lane) sums[lane] += a[lane] * b[lane];
  }
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

// Adds up the lines of a matrix that the elements name, each times its value.
MATCHBOUND_VECTORISED inline void combine(double* to, const double* matrix, std::span<const Element> elements,
                                          Index stride) {
  for (const auto [line, value] : elements)
    add_multiple(to, matrix + static_cast<std::size_t>(line) * stride, value, stride / 8);
}

// One step of Gauss and Jordan, which brings `column` into the basis at `place`. It gives the new row of the inverse at
// that place, and returns how many of its entries are not 0.
MATCHBOUND_VECTORISED inline Index eliminate(double* inverse, Index rows, Index stride, const double* column,
                                             Index place, double* pivot_row) {
  Index changed = 0;
  const double reciprocal = 1 / column[place];
  for (Index row = 0; row < rows; ++row, inverse += stride) {
    const double factor = pivot_row[row] = std::abs(inverse[place]) < 1e-13 ? 0 : inverse[place] * reciprocal;
    if (factor) add_multiple(inverse, column, -factor, stride / 8), ++changed;
    inverse[place] = factor;
  }
  return changed;
}

// The product of each line of a matrix with a vector.
MATCHBOUND_VECTORISED inline void multiply(double* to, const double* matrix, Index lines, Index stride,
                                           const double* vector) {
  for (Index line = 0; line < lines; ++line, matrix += stride) to[line] = dot(matrix, vector, stride / 8);
}

}  // namespace matchbound::columns
