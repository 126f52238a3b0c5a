// A QuickFIX (C++) client that meets a short fill, a pending cancel, a halt and a resend in nybx sandbox.
// It prints each report, and exits with 1 at the first that it does not expect.
//
//   g++ -std=c++14 -w client.cpp -lquickfix -pthread -o client
//   NYBX_SERVER=URL NYBX_PASSWORD=PASSWORD ./client HOST PORT ../fix/NYBX-FIX44.xml
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <iostream>
#include <map>
#include <mutex>
#include <sstream>

#include <quickfix/Application.h>
#include <quickfix/MessageStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>

namespace {

using namespace FIX::FIELD;
using Fields = std::map<int, std::string>;

const FIX::SessionID session("FIX.4.4", "trader1", "NYBX");

[[noreturn]] void fail(const std::string& why) {
  std::cerr << why << std::endl;
  std::_Exit(1);
}

// admin returns when the sandbox has settled: legs are back and reports are sent.
void admin(const std::string& command, const std::string& input) {
  FILE* pipe = popen(("nybx admin --user operator " + command + " >/dev/null").c_str(), "w");
  if (!pipe || std::fputs(input.c_str(), pipe) < 0 || pclose(pipe) != 0) fail("nybx admin " + command + " failed");
}

void play(const std::string& lines) { admin("play", lines); }

void reset() {
  admin("reset", "");
  play("symbol XYZ\n quote ARCA 1000@20.00 1000@20.04");
}

std::string valueOf(const FIX::Message& message, int tag) {
  const FIX::FieldMap& part = FIX::Message::isHeaderField(tag) ? static_cast<const FIX::FieldMap&>(message.getHeader()) : message;
  return part.isSetField(tag) ? part.getField(tag) : "";
}

class Trader : public FIX::NullApplication {
 public:
  void buy(const std::string& id, const std::string& shares, const std::string& price) {
    send("D", {{ClOrdID, id}, {OrderQty, shares}, {OrdType, "2"}, {Price, price}});
  }

  void cancel(const std::string& id) { send("F", {{ClOrdID, "cancel-" + id}, {OrigClOrdID, id}}); }

  // expect takes the next report, or the Logon.
  void expect(const Fields& wanted) {
    std::unique_lock<std::mutex> lock(mutex_);
    if (!arrived_.wait_for(lock, std::chrono::minutes(1), [this] { return !inbox_.empty(); })) fail("no message came");
    const FIX::Message message = inbox_.front();
    inbox_.pop_front();
    for (const auto& field : wanted) {
      if (valueOf(message, field.first) != field.second) {
        fail("expected " + std::to_string(field.first) + "=" + field.second + " in " + message.toString());
      }
    }
    for (int tag : {MsgType, MsgSeqNum, ClOrdID, OrderID, ExecID, ExecType, OrdStatus, LastQty, LastPx, TransactTime}) {
      std::cout << tag << '=' << valueOf(message, tag) << ' ';
    }
    std::cout << std::endl;
  }

 private:
  void send(const std::string& type, const Fields& fields) {
    FIX::Message message;
    message.getHeader().setField(MsgType, type);
    message.setField(Symbol, "XYZ");
    message.setField(Side, "1");
    message.setField(FIX::TransactTime());
    for (const auto& field : fields) message.setField(field.first, field.second);
    FIX::Session::sendToTarget(message, session);
  }

  void deliver(const FIX::Message& message) {
    std::lock_guard<std::mutex> lock(mutex_);
    inbox_.push_back(message);
    arrived_.notify_one();
  }

  void toAdmin(FIX::Message& message, const FIX::SessionID&) override {
    if (valueOf(message, MsgType) == "A") message.setField(Password, std::getenv("NYBX_PASSWORD"));
    if (valueOf(message, MsgType) == "3") fail("QuickFIX rejects a message: " + message.toString());
  }

  void onLogon(const FIX::SessionID&) override {
    FIX::Message logon;
    logon.getHeader().setField(MsgType, "A");
    deliver(logon);
  }

  void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override { deliver(message); }

  std::mutex mutex_;
  std::condition_variable arrived_;
  std::deque<FIX::Message> inbox_;
};

void shortFill(Trader& trader) {
  play("dbk D1 sell 4000@20.05\n fade ARCA 300");
  trader.buy("B1", "5000", "20.05");
  trader.expect({{ExecType, "0"}});
  trader.expect({{LastQty, "300"}, {LastPx, "20.04"}});  // ARCA showed 1,000.
  trader.expect({{LastQty, "4000"}, {LastPx, "20.05"}, {LeavesQty, "700"}});
}

void pendingCancel(Trader& trader) {
  play("dbk D1 sell 5000@20.03\n hold NYSE");
  trader.buy("B1", "5000", "20.03");
  trader.expect({{ExecType, "0"}});
  trader.cancel("B1");
  trader.expect({{ExecType, "6"}});  // Pending Cancel: the leg is still out.
  play("release");
  trader.expect({{LastQty, "5000"}, {LeavesQty, "0"}});
  trader.expect({{MsgType, "9"}, {CxlRejReason, "0"}});  // Too late.
}

void halt(Trader& trader) {
  play("halt\n order S1 sell 50000@20.00");
  trader.buy("B1", "50000", "20.03");
  trader.expect({{ExecType, "0"}});
  play("time 10:05\n resume");
  trader.expect({{LastQty, "50000"}, {LastPx, "20.02"}, {TransactTime, "20090203-15:05:00.000"}});
}

void resend(Trader& trader) {
  trader.buy("B1", "50000", "20.03");
  trader.expect({{ExecType, "0"}});
  play("skip trader1\n order S1 sell 50000@20.00");
  trader.expect({{LastQty, "50000"}, {PossDupFlag, "Y"}});  // QuickFIX saw the gap, and asked.
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4 || !std::getenv("NYBX_PASSWORD")) fail("usage: NYBX_SERVER=URL NYBX_PASSWORD=PASSWORD client HOST PORT DICTIONARY");
  // QuickFIX ends its session once a day, which must not be during the test.
  const std::string dayEnd = std::to_string(100 + (FIX::UtcTimeStamp().getHour() + 12) % 24).substr(1);
  std::stringstream text;
  text << "[SESSION]\nConnectionType=initiator\nBeginString=FIX.4.4\nSenderCompID=trader1\nTargetCompID=NYBX\n"
       << "StartTime=" << dayEnd << ":00:01\nEndTime=" << dayEnd << ":00:00\n"
       << "HeartBtInt=300\nLogonTimeout=60\nResetOnLogon=Y\nSocketNodelay=Y\n"
       << "SocketConnectHost=" << argv[1] << "\nSocketConnectPort=" << argv[2] << "\nDataDictionary=" << argv[3] << "\n";
  Trader trader;
  FIX::MemoryStoreFactory store;
  FIX::SocketInitiator initiator(trader, store, FIX::SessionSettings(text));
  initiator.start();
  trader.expect({{MsgType, "A"}});
  for (auto test : {shortFill, pendingCancel, halt, resend}) {
    reset();  // The session stays up, and B1 may be used again.
    test(trader);
  }
  initiator.stop(true);
}
