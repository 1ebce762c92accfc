#include "checks/flows.hpp"
#include "checks/matching.hpp"
#include "common/python.hpp"

namespace matchbound {

namespace {

template <class Number>
void bind_doubtful_arcs(nb::module_& module) {
  module.def(
      "doubtful_arcs",
      [](Input<Index> tail, Input<Index> head, Input<Number> cost, Input<Flow> lower, Input<std::int64_t> potential,
         double unit) {
        return to_numpy(doubtful_arcs(view(tail), view(head), view(cost), view(lower), view(potential), unit));
      },
      array("tail"), array("head"), array("cost"), array("lower"), array("potential"), nb::arg("unit"));
}

}  // namespace

void bind_checks(nb::module_& module) {
  bind_doubtful_arcs<double>(module);
  bind_doubtful_arcs<std::int64_t>(module);
  module.def(
      "wide_dot", [](Input<std::int64_t> a, Input<std::int64_t> b) { return wide_dot(view(a), view(b)); }, array("a"),
      array("b"));
  module.def(
      "pairs_taken",
      [](Input<std::int64_t> start, Input<Index> bin, Input<bool> optional, Index bins, Input<std::int64_t> bin_of,
         std::size_t count) {
        auto taken = pairs_taken(view(start), view(bin), view(optional), bins, view(bin_of), count);
        return taken ? nb::object(to_numpy(std::move(*taken)).cast()) : nb::none();
      },
      array("start"), array("bin"), array("optional"), nb::arg("bins"), array("bin_of"), nb::arg("count"));
  module.def(
      "least_at_prices",
      [](Input<std::int64_t> start, Input<Index> bin, Input<double> cost, Input<double> left_out, Input<bool> optional,
         double sign, const std::vector<Wide>& price, bool is_decimal, double per_one) {
        return least_at_prices(view(start), view(bin), view(cost), view(left_out), view(optional), sign, price,
                               UnitsBelow(is_decimal, per_one));
      },
      array("start"), array("bin"), array("cost"), array("left_out"), array("optional"), nb::arg("sign"),
      nb::arg("price"), nb::arg("is_decimal"), nb::arg("per_one"));
}

}  // namespace matchbound
