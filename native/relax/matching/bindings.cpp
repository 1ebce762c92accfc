#include "common/python.hpp"
#include "relax/matching/dense.hpp"

namespace matchbound {
namespace {

template <class Cost, class Rows>
nb::object match_for_python(const Rows& rows, MatchingAlgorithm algorithm, Wide spread, ColumnGroups groups,
                            nb::handle check) {
  auto found = run_polled(check, [&](Poll& poll) {
    return match(rows, algorithm, static_cast<Cost>(spread), groups, Goal::kOptimumWithPrices, poll);
  });
  if (!found) return nb::none();
  return nb::make_tuple(to_numpy(std::move(found->column_of)), integers_to_python(found->price));
}

nb::object match_sparse(Input<std::int64_t> start, Input<Index> column, AnyInput cost, Index columns, int algorithm,
                        Input<Index> group_of, Input<Index> limit, nb::handle check) {
  return std::visit(
      [&]<class Narrow>(std::span<const Narrow> costs) {
        const SparseRows<Narrow> rows{view(start), view(column), costs, columns};
        Narrow low = costs.empty() ? 0 : costs[0], high = low;
        for (const Narrow value : costs) low = std::min(low, value), high = std::max(high, value);
        const ColumnGroups groups{view(group_of), view(limit)};
        // Prices rarely come near their worst case, so 64 bits get a try.
        if (std::max<Wide>(high, -Wide{low}) * (columns + 1) < kLargest<std::int64_t> / 16) {
          try {
            return match_for_python<std::int64_t>(rows, MatchingAlgorithm{algorithm}, Wide{high} - low, groups, check);
          } catch (const std::overflow_error&) {
          }
        }
        return match_for_python<Wide>(rows, MatchingAlgorithm{algorithm}, Wide{high} - low, groups, check);
      },
      column_of(cost));
}

template <class Cell>
nb::object match_matrix(nb::ndarray<const Cell, nb::ndim<2>, nb::c_contig, nb::device::cpu> matrix, bool maximize,
                        double tolerance, nb::handle check) {
  const DenseRows<Cell> rows{matrix.data(), static_cast<Index>(matrix.shape(0)), static_cast<Index>(matrix.shape(1)),
                             static_cast<Cell>(maximize ? -1 : 1)};
  try {
    auto found = run_polled(check, [&](Poll& poll) { return match_dense(rows, tolerance, poll); });
    if (found.index() != 0) return nb::int_(std::get<1>(found));
    return to_numpy(std::get<0>(std::move(found))).cast();
  } catch (const std::overflow_error&) {
    return nb::int_(int{kTooFine});
  }
}

}  // namespace

void bind_matching(nb::module_& module) {
  module.def("match_sparse", &match_sparse, array("start"), array("column"), array("cost"), nb::arg("columns"),
             nb::arg("algorithm"), array("group_of"), array("limit"), nb::arg("check"));
  module.def("match_matrix", &match_matrix<double>, array("matrix"), nb::arg("maximize"), nb::arg("tolerance"),
             nb::arg("check"));
  module.def("match_matrix", &match_matrix<std::int64_t>, array("matrix"), nb::arg("maximize"), nb::arg("tolerance"),
             nb::arg("check"));
}

}  // namespace matchbound
