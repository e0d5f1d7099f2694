// A broker on QuickFIX, for .ci/quickfix to build. It sends each line of its input, written as 35=D|11=a|…, and prints
// a line for each application message that passes QuickFIX's checks, and for each reject in either direction.
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>

#include <algorithm>
#include <csignal>
#include <iostream>
#include <sstream>

static void print(const std::string& what, const FIX::Message& message) {
    std::string line = what + " " + message.toString() + "\n";
    std::replace(line.begin(), line.end(), '\001', '|');
    std::cout << line << std::flush;
}

struct Broker : FIX::NullApplication {
    void onLogon(const FIX::SessionID&) override { std::cout << "logon \n" << std::flush; }

    void toAdmin(FIX::Message& message, const FIX::SessionID&) override {
        std::string type = message.getHeader().getField(35);
        if (type == "A") message.setField(554, std::getenv("CLICKFILL_TOKEN"));
        if (type == "3") print("reject", message);
    }

    void toApp(FIX::Message& message, const FIX::SessionID&) noexcept override {
        if (message.getHeader().getField(35) == "j") print("reject", message);
    }

    void fromAdmin(const FIX::Message& message, const FIX::SessionID&) noexcept override {
        if (message.getHeader().getField(35) == "3") print("reject", message);
    }

    void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override { print("report", message); }
};

int main(int, char** arguments) {
    std::signal(SIGPIPE, SIG_IGN);
    FIX::SessionSettings settings(arguments[1]);
    FIX::FileStoreFactory store(settings);
    Broker broker;
    FIX::SocketInitiator initiator(broker, store, settings);
    initiator.start();
    for (std::string line; std::getline(std::cin, line);) {
        FIX::Message message;
        std::istringstream fields(line);
        for (std::string field; std::getline(fields, field, '|');) {
            int tag = std::stoi(field);
            FIX::FieldMap& part = FIX::Message::isHeaderField(tag) ? message.getHeader() : (FIX::FieldMap&)message;
            part.setField(tag, field.substr(field.find('=') + 1));
        }
        FIX::Session::sendToTarget(message, *settings.getSessions().begin());
    }
    initiator.stop();
}
