#include "common/python.hpp"
#include "relax/pairing/greedy.hpp"
#include "relax/pairing/sifting.hpp"

namespace matchbound {
namespace pairing {
namespace {

// It keeps the arrays alive that its instance views.
struct HeldInstance {
  Input<Index> u, v;
  Input<std::int64_t> cost, unpaired_cost;
  Input<bool> is_optional;
  Wide surcharge;

  Instance instance() const {
    return {view(u), view(v), view(cost), view(unpaired_cost), view(is_optional), surcharge};
  }
};

template <class Cost>
void bind_sifting(nb::module_& module, const char* name) {
  nb::class_<Sifting<Cost>>(module, name)
      .def(
          "__init__",
          [](Sifting<Cost>* self, const HeldInstance& held, Index width, Input<Index> start) {
            (new (self) Sifting<Cost>(held.instance(), width))->start_from(view(start));
          },
          nb::arg("instance"), nb::arg("width"), array("start"), nb::keep_alive<1, 2>())
      .def("solve",
           [](Sifting<Cost>& self, std::int64_t steps, nb::handle check) {
             return run_polled(check, [&](Poll& poll) { return self.solve(steps, poll) == Ending::kStuck; });
           })
      .def("odd_set_of", [](const Sifting<Cost>& self) { return to_numpy(self.odd_set_of()); })
      .def("take_matching", [](Sifting<Cost>& self) { return to_numpy(self.take_matching()); })
      .def("duals", [](const Sifting<Cost>& self) {
        Duals<Cost> duals = self.duals();
        return std::pair(integers_to_python(duals.value), to_numpy(std::move(duals.parent)));
      });
}

}  // namespace
}  // namespace pairing

void bind_pairing(nb::module_& module) {
  using pairing::HeldInstance;
  nb::class_<HeldInstance>(module, "PairingInstance")
      .def(nb::init<Input<Index>, Input<Index>, Input<std::int64_t>, Input<std::int64_t>, Input<bool>, Wide>(),
           array("u"), array("v"), array("cost"), array("unpaired_cost"), array("is_optional"), nb::arg("surcharge"))
      .def(
          "extend_greedily",
          [](const HeldInstance& self, Input<Index> matched) {
            return to_numpy(pairing::extend_greedily(self.instance(), copy_of(matched)));
          },
          array("matched"));
  pairing::bind_sifting<std::int64_t>(module, "PairingSifting");
  pairing::bind_sifting<Wide>(module, "WidePairingSifting");
}

}  // namespace matchbound
