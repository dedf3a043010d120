// Times IT++ on work of a given size. Prints the seconds, then any counts.
#include <itpp/itcomm.h>

#include <chrono>
#include <ctime>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

using namespace itpp;

template <typename Work>
double timed(Work work) {
  auto began = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

template <typename T>
std::vector<T> read_all(const char* path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  std::vector<T> values(file.tellg() / sizeof(T));
  file.seekg(0).read(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T));
  return values;
}

// bcjr|viterbi G1 G2 CONSTRAINT_LENGTH STEPS FRAMES [SAMPLES_FILE RESULT_FILE]
// Each frame is the same: two doubles a step from the file, or else noise. The result is doubles
// too: the message bits, or their extrinsic LLRs. It prints CPU seconds.
void trellis(const std::string& kind, char** arguments) {
  ivec generators(2);
  for (int i = 0; i < 2; i++) generators(i) = std::stoi(arguments[i], nullptr, 8);
  int length = std::stoi(arguments[2]), steps = std::stoi(arguments[3]);
  Rec_Syst_Conv_Code recursive;
  Convolutional_Code plain;
  recursive.set_generator_polynomials(generators, length);
  recursive.set_scaling_factor(1.0);
  plain.set_generator_polynomials(generators, length);
  vec both = arguments[5] ? vec(read_all<double>(arguments[5]).data(), 2 * steps) : randn(2 * steps);
  mat pairs = reshape(both, 2, steps), parity = pairs.get_row(1);
  vec systematic = pairs.get_row(0), prior = zeros(steps), result;
  bvec bits;
  auto decode = [&] {
    if (kind == "bcjr") recursive.map_decode(systematic, parity, prior, result, false);
    else plain.decode_tail(both, bits);
  };
  decode();  // so that it has its memory before the clock starts
  auto began = std::clock();
  for (int frame = std::stoi(arguments[4]); frame > 0; frame--) decode();
  std::cout << double(std::clock() - began) / CLOCKS_PER_SEC;
  if (!arguments[5]) return;
  if (kind != "bcjr") result = to_vec(bits);
  std::ofstream(arguments[6], std::ios::binary)
      .write(reinterpret_cast<char*>(result._data()), result.size() * sizeof(double));
}

// ldpc CHECKS N ITERATIONS EDGES_FILE LLR_FILE; also prints how many words converged.
void ldpc(char** arguments) {
  int n = std::stoi(arguments[1]), converged = 0;
  LDPC_Parity matrix(std::stoi(arguments[0]), n);
  auto edges = read_all<int>(arguments[3]);
  for (size_t i = 0; i < edges.size(); i += 2) matrix.set(edges[i], edges[i + 1], 1);
  LDPC_Code code(&matrix, nullptr, false);
  code.set_exit_conditions(std::stoi(arguments[2]));
  auto llrs = read_all<double>(arguments[4]);
  double seconds = 0;
  for (size_t first = 0; first < llrs.size(); first += n) {
    QLLRvec in = code.get_llrcalc().to_qllr(vec(&llrs[first], n)), out;
    seconds += timed([&] { converged += code.bp_decode(in, out) >= 0; });
  }
  std::cout << seconds << " " << converged;
}

int main(int, char** arguments) {
  std::string kind = arguments[1];
  if (kind == "ldpc") ldpc(arguments + 2);
  else trellis(kind, arguments + 2);
}
