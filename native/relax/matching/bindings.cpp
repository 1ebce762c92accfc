#include "common/python.hpp"
#include "relax/matching/dense.hpp"
#include "relax/matching/plain.hpp"

namespace matchbound {
namespace {

// Returns `to_python(matching)`, whose prices have 64 bits or 128; or None if the rows cannot all be matched.
template <class Narrow, class ToPython>
nb::object match_for_python(const SparseRows<Narrow>& rows, MatchingAlgorithm algorithm, ColumnGroups groups,
                            nb::handle check, ToPython to_python) {
  Narrow low = rows.cost.empty() ? 0 : rows.cost[0], high = low;
  for (const Narrow value : rows.cost) low = std::min(low, value), high = std::max(high, value);
  const auto run = [&](auto spread) -> nb::object {
    auto found = run_polled(
        check, [&](Poll& poll) { return match(rows, algorithm, spread, groups, Goal::kOptimumWithPrices, poll); });
    return found ? nb::object(to_python(*found)) : nb::none();
  };
  // Prices rarely come near their worst case, so 64 bits get a try.
  if (std::max<Wide>(high, -Wide{low}) * (rows.columns + 1) < kLargest<std::int64_t> / 16) {
    try {
      return run(std::int64_t{high} - low);
    } catch (const std::overflow_error&) {
    }
  }
  return run(Wide{high} - low);
}

nb::object match_sparse(Input<std::int64_t> start, Input<Index> column, AnyInput cost, Index columns, int algorithm,
                        Input<Index> group_of, Input<Index> limit, nb::handle check) {
  return std::visit(
      [&]<class Narrow>(std::span<const Narrow> costs) {
        const SparseRows<Narrow> rows{view(start), view(column), costs, columns};
        return match_for_python(
            rows, MatchingAlgorithm{algorithm}, {view(group_of), view(limit)}, check, [](auto& found) {
              return nb::make_tuple(to_numpy(std::move(found.column_of)), integers_to_python(found.price));
            });
      },
      column_of(cost));
}

// Each item's bin or -1, the bins' prices, and the base and exponent of their unit; or None.
nb::object match_plain(Input<std::int64_t> start, Input<Index> bin, Input<double> cost, Input<double> left_out,
                       Input<bool> optional, Index bins, double sign, nb::handle check) {
  const PlainMatching problem{view(start), view(bin), view(cost), view(left_out), view(optional), bins, sign};
  std::optional<RowsOnGrid> on_grid;
  const auto unit = run_polled(check, [&](Poll& poll) {
    const auto found = unit_for(problem, poll);
    if (found) on_grid.emplace(problem, *found, poll);
    return found;
  });
  if (!unit) return nb::none();
  const auto rows = on_grid->rows();
  if (rows.rows() > rows.columns || std::ranges::adjacent_find(rows.start) != rows.start.end()) return nb::none();
  return match_for_python(rows, MatchingAlgorithm::kAutomatic, {}, check, [&](auto& found) {
    std::vector<std::int64_t> bin_of(found.column_of.size());
    std::ranges::transform(found.column_of, bin_of.begin(),
                           [&](Index column) { return column < bins ? column : kNone; });
    found.price.resize(bins);
    return nb::make_tuple(to_numpy(std::move(bin_of)), found.price, unit->base, unit->exponent);
  });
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
  module.def("match_plain", &match_plain, array("start"), array("bin"), array("cost"), array("left_out"),
             array("optional"), nb::arg("bins"), nb::arg("sign"), nb::arg("check"));
  module.def("match_matrix", &match_matrix<double>, array("matrix"), nb::arg("maximize"), nb::arg("tolerance"),
             nb::arg("check"));
  module.def("match_matrix", &match_matrix<std::int64_t>, array("matrix"), nb::arg("maximize"), nb::arg("tolerance"),
             nb::arg("check"));
}

}  // namespace matchbound
