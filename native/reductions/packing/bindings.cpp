#include "common/python.hpp"
#include "reductions/packing/components.hpp"
#include "reductions/packing/dominance.hpp"

namespace matchbound {

void bind_packing_reductions(nb::module_& module) {
  module.def("packing_dominance", [](Input<Index> start, Input<Index> element, Input<std::int64_t> value,
                                     Input<bool> exact, nb::handle check) {
    packing::Dominance dominance(
        {copy_of(start), copy_of(element), copy_of(value), {exact.data(), exact.data() + exact.size()}, {}});
    run_polled(check, [&](Poll& poll) { dominance.run(poll); });
    return std::pair(to_numpy(dominance.has_set()), to_numpy(dominance.has_row()));
  });
  module.def("small_components", [](const generalized::Subproblem& whole, Index max_items) {
    nb::list parts;
    for (auto& [part, item_id] : packing::small_components(whole, max_items))
      parts.append(nb::make_tuple(std::move(part), to_numpy(std::move(item_id))));
    return parts;
  });
}

}  // namespace matchbound
