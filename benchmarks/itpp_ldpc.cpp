// IT++'s bp_decode on given frames.
//
//   itpp_ldpc CHECKS N ITERATIONS EDGES_FILE LLR_FILE BITS_FILE
//
// Edges are pairs of int32 and LLRs are float32. It writes the decisions, a byte each, and prints
// the seconds inside bp_decode, the iterations of all frames, and how many frames converged.
#include <itpp/itcomm.h>

#include <chrono>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <vector>

int main(int, char** arguments) {
  int n = std::atoi(arguments[2]), edge[2], iterations = 0, converged = 0;
  std::ifstream edges(arguments[4], std::ios::binary), llrs(arguments[5], std::ios::binary);
  std::ofstream bits(arguments[6], std::ios::binary);
  itpp::LDPC_Parity matrix(std::atoi(arguments[1]), n);
  while (edges.read(reinterpret_cast<char*>(edge), sizeof edge)) matrix.set(edge[0], edge[1], 1);
  itpp::LDPC_Code code(&matrix, nullptr, false);
  code.set_exit_conditions(std::atoi(arguments[3]));

  std::chrono::duration<double> seconds{};
  std::vector<float> frame(n);
  itpp::QLLRvec channel(n), posterior(n);
  while (llrs.read(reinterpret_cast<char*>(frame.data()), n * sizeof(float))) {
    for (int i = 0; i < n; i++) channel(i) = code.get_llrcalc().to_qllr(frame[i]);
    auto began = std::chrono::steady_clock::now();
    int taken = code.bp_decode(channel, posterior);  // negative if a check still fails
    seconds += std::chrono::steady_clock::now() - began;
    iterations += std::abs(taken);
    converged += taken >= 0;
    for (int i = 0; i < n; i++) bits.put(posterior(i) < 0);
  }
  std::cout << seconds.count() << " " << iterations << " " << converged;
}
