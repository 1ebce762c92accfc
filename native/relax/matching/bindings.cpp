#include "common/python.hpp"
#include "relax/matching/dense.hpp"
#include "relax/matching/plain.hpp"

namespace matchbound {
namespace {

// A stop appends each row's column and the excess to `reached`, if there is a matching by then.
nb::object match_sparse(Input<std::int64_t> start, Input<Index> column, AnyInput cost, Index columns, int algorithm,
                        Input<Index> group_of, Input<Index> limit, nb::handle check, nb::list reached) {
  Interim interim;
  const auto solve = [&]<class Narrow>(std::span<const Narrow> costs) {
    const SparseRows<Narrow> rows{view(start), view(column), costs, columns};
    return run_polled(
        check,
        [&](Poll& poll) {
          return match_with_prices(rows, MatchingAlgorithm{algorithm}, {view(group_of), view(limit)}, poll, &interim);
        },
        [&] {
          if (!interim.column_of.empty()) reached.append(nb::make_tuple(to_numpy(interim.column_of), interim.excess));
        });
  };
  const auto to_python = [](auto& found) -> nb::object {
    return nb::make_tuple(to_numpy(std::move(found.column_of)), integers_to_python(found.price));
  };
  auto [narrow, wide] = std::visit(solve, column_of(cost));
  return narrow ? to_python(*narrow) : wide ? to_python(*wide) : nb::none();
}

// Each item's bin or -1, the bins' prices, and the base and exponent of their unit; or None. A stop appends
// the same to `reached`, with the excess in the place of the prices, if there is a matching by then.
nb::object match_plain(Input<std::int64_t> start, Input<Index> bin, Input<double> cost, Input<double> left_out,
                       Input<bool> optional, Index bins, double sign, double tolerance, nb::handle check,
                       nb::list reached) {
  Interim interim;
  const PlainMatching problem{view(start), view(bin), view(cost), view(left_out), view(optional), bins, sign};
  const auto bins_of = [&](const std::vector<Index>& column_of) {
    std::vector<std::int64_t> bin_of(column_of.size());
    std::ranges::transform(column_of, bin_of.begin(), [&](Index column) { return column < bins ? column : kNone; });
    return to_numpy(std::move(bin_of));
  };
  std::optional<CostUnit> unit;
  auto found = run_polled(
      check,
      [&](Poll& poll) {
        return (unit = unit_for(problem, poll)) ? match_plainly(problem, *unit, tolerance, poll, interim)
                                                : std::nullopt;
      },
      [&] {
        if (interim.column_of.empty()) return;
        reached.append(nb::make_tuple(bins_of(interim.column_of), interim.excess, unit->base, unit->exponent));
      });
  if (!found) return nb::none();
  found->price.resize(bins);
  return nb::make_tuple(bins_of(found->column_of), found->price, unit->base, unit->exponent);
}

template <class Cell>
nb::object match_matrix(nb::ndarray<const Cell, nb::ndim<2>, nb::c_contig, nb::device::cpu> matrix, bool maximize,
                        double tolerance, nb::handle check) {
  const auto rows = static_cast<Index>(matrix.shape(0)), columns = static_cast<Index>(matrix.shape(1));
  try {
    const auto found = run_polled(check, [&](Poll& poll) {
      return MatrixMatching<Cell>(matrix.data(), rows, columns, maximize ? -1 : 1, tolerance, poll).solve();
    });
    if (found.index() != 0) return nb::int_(int{std::get<1>(found)});
    return to_numpy(std::vector<std::int64_t>(std::get<0>(found).begin(), std::get<0>(found).end())).cast();
  } catch (const std::overflow_error&) {
    return nb::int_(int{kTooFine});
  }
}

}  // namespace

void bind_matching(nb::module_& module) {
  module.def("match_sparse", &match_sparse, array("start"), array("column"), array("cost"), nb::arg("columns"),
             nb::arg("algorithm"), array("group_of"), array("limit"), nb::arg("check"), nb::arg("reached"));
  module.def("match_plain", &match_plain, array("start"), array("bin"), array("cost"), array("left_out"),
             array("optional"), nb::arg("bins"), nb::arg("sign"), nb::arg("tolerance"), nb::arg("check"),
             nb::arg("reached"));
  const auto bind_matrix = [&](auto function) {
    module.def("match_matrix", function, array("matrix"), nb::arg("maximize"), nb::arg("tolerance"), nb::arg("check"));
  };
  bind_matrix(&match_matrix<double>);
  bind_matrix(&match_matrix<float>);
  bind_matrix(&match_matrix<std::int64_t>);
}

}  // namespace matchbound
